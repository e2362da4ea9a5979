// The list of a kernel whose tasks are all of one size.

struct Tasks {
    count: u32,
    // Invocations for each task.
    invocations: u32,
    items: array<Task>,
}
