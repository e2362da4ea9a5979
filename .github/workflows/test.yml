name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      # The runner has no GPU, so this installs lavapipe and runs the shaders on it.
      - run: scripts/test
      - run: scripts/lint
