//! The choice of instructions at run time.

use std::sync::LazyLock;

use pulp::{Arch, WithSimd};

/// Runs `kernel` with the best instructions that this processor has.
#[inline(always)]
pub(crate) fn dispatch<K: WithSimd>(kernel: K) -> K::Output {
    static BEST: LazyLock<Arch> = LazyLock::new(Arch::new);
    #[cfg(test)]
    if let Some(path) = paths::FORCED.get() {
        return path.dispatch(kernel);
    }
    BEST.dispatch(kernel)
}

/// [`dispatch`] for a closure. The bound makes the compiler treat it as `FnOnce`; any other
/// closure is called through a shim that is not inlined, and so is compiled without the vectors.
#[inline(always)]
pub(crate) fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    dispatch(kernel)
}

/// The floats in one vector of the chosen instructions.
pub(crate) fn lanes() -> usize {
    struct Lanes;
    impl WithSimd for Lanes {
        type Output = usize;
        fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
            S::F32_LANES
        }
    }
    dispatch(Lanes)
}

#[cfg(test)]
pub(crate) use paths::assert_paths_agree;

#[cfg(test)]
mod paths {
    use std::cell::Cell;

    use pulp::{Arch, Scalar128b, Simd, WithSimd};

    #[derive(Clone, Copy, Debug)]
    pub enum Path {
        Native(Arch),
        /// Portable vectors as wide as those of NEON.
        FourLanes,
    }

    impl Path {
        pub fn dispatch<K: WithSimd>(self, kernel: K) -> K::Output {
            match self {
                Self::Native(arch) => arch.dispatch(kernel),
                Self::FourLanes => Simd::vectorize(Scalar128b, kernel),
            }
        }
    }

    thread_local! {
        pub static FORCED: Cell<Option<Path>> = const { Cell::new(None) };
    }

    /// Calls `render` once on every path that this processor can run. Each result must equal the
    /// portable one to within `tolerance` times its peak.
    #[track_caller]
    pub(crate) fn assert_paths_agree(tolerance: f32, mut render: impl FnMut() -> Vec<f32>) {
        let mut on = |path| {
            FORCED.set(Some(path));
            let output = render();
            FORCED.set(None);
            output
        };
        let portable = on(Path::Native(Arch::Scalar));
        let peak = portable.iter().fold(0.0, |peak, x| x.abs().max(peak));
        assert!(peak > 0.0, "silence proves nothing");
        #[cfg(target_arch = "x86_64")]
        let paths = [
            pulp::x86::V3::try_new().map(Arch::V3),
            pulp::x86::V4::try_new().map(Arch::V4),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let paths = [Some(Arch::new())];
        let native = paths.into_iter().flatten().map(Path::Native);
        for path in native.chain([Path::FourLanes]) {
            let output = on(path);
            assert_eq!(output.len(), portable.len());
            for (index, (a, b)) in output.iter().zip(&portable).enumerate() {
                assert!(
                    (a - b).abs() <= tolerance * peak,
                    "{path:?} gives {a} for {b} at {index}"
                );
            }
        }
    }
}
