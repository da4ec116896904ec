//! Fork and join for the audio thread, on threads that the caller starts.
//!
//! The usual thread pool allocates for each task, and its caller sleeps until a worker gets round
//! to it. Here nothing is allocated, and the caller does whatever no worker has begun. It waits
//! only for work that is under way, and shares its lock with the workers alone.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// Does the job with this index.
type Work<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Jobs {
    /// Set while [`Workers::run`] waits.
    work: Option<Work<'static>>,
    /// Whether each job has yet to be begun.
    is_open: Vec<bool>,
    unfinished: usize,
    panic: Option<Box<dyn Any + Send>>,
    is_closed: bool,
}

#[derive(Default)]
struct Shared {
    jobs: Mutex<Jobs>,
    opened: Condvar,
    finished: Condvar,
}

impl Shared {
    fn jobs(&self) -> MutexGuard<'_, Jobs> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does jobs until none is open. Each thread looks from its `own` on, so that a job's data
    /// tends to stay in one core's cache.
    fn help<'a>(&'a self, own: usize, mut jobs: MutexGuard<'a, Jobs>) -> MutexGuard<'a, Jobs> {
        while let Some(work) = jobs.work
            && let Some(index) = (own..jobs.is_open.len())
                .chain(0..own)
                .find(|&index| jobs.is_open[index])
        {
            jobs.is_open[index] = false;
            drop(jobs);
            let outcome = catch_unwind(AssertUnwindSafe(move || work(index)));
            jobs = self.jobs();
            jobs.unfinished -= 1;
            if let Err(panic) = outcome {
                jobs.panic = Some(panic);
            }
        }
        jobs
    }
}

/// The caller's end. Dropping it ends the workers.
pub(super) struct Workers(Arc<Shared>);

impl Workers {
    /// For at most so many jobs at a time.
    pub fn new(most_jobs: usize) -> Self {
        let shared = Arc::<Shared>::default();
        shared.jobs().is_open = vec![false; most_jobs];
        // Some systems allocate these at their first use.
        shared.opened.notify_all();
        shared.finished.notify_all();
        Self(shared)
    }

    /// The life of a worker's thread. It prefers the job `own`, and the caller prefers the first.
    pub fn worker(&self, own: usize) -> impl FnOnce() + Send + use<> {
        let shared = self.0.clone();
        move || {
            let mut jobs = shared.jobs();
            loop {
                jobs = shared.help(own, jobs);
                if jobs.is_closed {
                    break;
                }
                if jobs.unfinished == 0 {
                    shared.finished.notify_one();
                }
                jobs = (shared.opened.wait(jobs)).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    /// Calls `work` once for each of `items`, and returns when all calls have. A panic in any of
    /// them goes on from here.
    pub fn for_each<T: Send>(&mut self, items: &mut [T], work: impl Fn(&mut T) + Sync) {
        struct Items<T>(*mut T);
        // SAFETY: each item is lent to one thread only, and may be sent there.
        unsafe impl<T: Send> Sync for Items<T> {}

        if let [only] = items {
            return work(only);
        }
        let (count, items) = (items.len(), &Items(items.as_mut_ptr()));
        self.run(count, &move |index| {
            // SAFETY: `run` gives each index below `count` once, while the items are borrowed.
            work(unsafe { &mut *items.0.add(index) })
        });
    }

    fn run(&mut self, count: usize, work: Work) {
        let shared = &*self.0;
        let mut jobs = shared.jobs();
        jobs.is_open[..count].fill(true);
        // SAFETY: only the lifetime changes. Nothing below can unwind or return before every job
        // is finished and the reference is taken back.
        jobs.work = Some(unsafe { std::mem::transmute::<Work, Work<'static>>(work) });
        jobs.unfinished = count;
        drop(jobs);
        shared.opened.notify_all();

        let jobs = shared.help(0, shared.jobs());
        let waited = shared.finished.wait_while(jobs, |jobs| jobs.unfinished > 0);
        let mut jobs = waited.unwrap_or_else(PoisonError::into_inner);
        jobs.work = None;
        if let Some(panic) = jobs.panic.take() {
            drop(jobs);
            resume_unwind(panic);
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.0.jobs().is_closed = true;
        self.0.opened.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread;

    use super::*;

    /// Returns when the workers have ended too.
    fn with_workers(count: usize, test: impl FnOnce(&mut Workers)) {
        thread::scope(|scope| {
            let mut workers = Workers::new(8);
            (1..=count).for_each(|own| drop(scope.spawn(workers.worker(own))));
            test(&mut workers);
        });
    }

    #[test]
    fn each_job_is_done_once_with_no_few_or_too_many_workers() {
        for count in [0, 2, 7] {
            with_workers(count, |workers| {
                let mut calls = [0; 5];
                for round in 0..6000 {
                    workers.for_each(&mut calls[..round % 6], |calls| *calls += 1);
                }
                assert_eq!(calls, [5000, 4000, 3000, 2000, 1000]);
            });
        }
    }

    #[test]
    fn jobs_run_at_once_and_a_workers_panic_reaches_the_caller() {
        with_workers(2, |workers| {
            let (caller, all_three) = (thread::current().id(), Barrier::new(3));
            let meet = |_: &mut ()| _ = all_three.wait();
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                workers.for_each(&mut [(); 3], |item| {
                    meet(item);
                    assert!(thread::current().id() == caller, "in a worker");
                })
            }));
            assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"in a worker"));
            workers.for_each(&mut [(); 3], meet);
        });
    }
}
