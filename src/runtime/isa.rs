//! The choice of instruction set, at run time.

use std::sync::OnceLock;

use fearless_simd::Level;

use crate::{Error, Result};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::x86::Avx512),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::x86::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::aarch64::Neon),
    Portable,
}

impl Isa {
    /// Every instruction set of this machine, the fastest first.
    pub fn available() -> Vec<Self> {
        #[allow(unused_variables, reason = "other architectures have only the portable set")]
        let level = Level::new();
        let found = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx512().map(Self::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Self::Neon),
            Some(Self::Portable),
        ];
        found.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        static BEST: OnceLock<Isa> = OnceLock::new();
        *BEST.get_or_init(|| Self::available()[0])
    }

    /// The one that `ANYGAP_SIMD` names, or else the best.
    pub fn chosen() -> Result<Self> {
        static CHOSEN: OnceLock<Result<Isa>> = OnceLock::new();
        let choose = || {
            let Some(name) = std::env::var_os("ANYGAP_SIMD").filter(|name| !name.is_empty()) else {
                return Ok(Self::best());
            };
            let found = Self::available().into_iter().find(|isa| name.eq_ignore_ascii_case(isa.name()));
            found.ok_or_else(|| {
                let names: Vec<&str> = Self::available().into_iter().map(Self::name).collect();
                Error::invalid(format!("ANYGAP_SIMD is {name:?}, and this CPU has {}", names.join(", ")))
            })
        };
        CHOSEN.get_or_init(choose).clone()
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512(_) => "AVX-512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "NEON",
            Self::Portable => "portable",
        }
    }
}

/// Makes the caller's stack frame start on a cache line. The compiler aligns a frame only for its variables, and not for
/// the vectors that it spills. A spill that happens to straddle two pages can double the time of a kernel.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
pub(crate) fn align_stack_frame() {
    #[repr(align(64))]
    struct CacheLine;

    let mut on_the_stack = std::mem::MaybeUninit::<(CacheLine, u8)>::uninit();
    std::hint::black_box(&mut on_the_stack);
}

/// Evaluates `$body` with `$simd` bound to the token of `$isa`, and compiled for it. Whatever
/// `$body` calls must be `#[inline(always)]` to be compiled for it too.
macro_rules! with_isa {
    ($isa:expr, $simd:ident => $body:expr) => {{
        use fearless_simd::Simd as _;
        use $crate::runtime::isa::Isa;
        match $isa {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Isa::Avx512($simd) => $simd.vectorize(
                #[inline(always)]
                || {
                    $crate::runtime::isa::align_stack_frame();
                    $body
                },
            ),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Isa::Avx2($simd) => $simd.vectorize(
                #[inline(always)]
                || {
                    $crate::runtime::isa::align_stack_frame();
                    $body
                },
            ),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            Isa::Portable => {
                let $simd = fearless_simd::Fallback::new();
                $simd.vectorize(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    }};
}

pub(crate) use with_isa;
