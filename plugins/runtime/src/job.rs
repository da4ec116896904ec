//! Slow work off the panel's and the host's threads.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use crate::guard::guard;
use crate::{Common, Stop, lock};

type Work = Box<dyn FnOnce(&Stop) + Send>;

#[derive(Default)]
struct Queue {
    waiting: Option<Work>,
    /// Stops the work in hand. It is there for as long as the thread takes work.
    running: Option<Stop>,
    thread: Option<JoinHandle<()>>,
}

/// Does one piece of work at a time, and of those that wait only the latest.
///
/// Its thread exists only while there is work. The panel is drawn again after each piece, and says
/// if one has panicked. Dropping the job stops the work and waits for it.
pub struct Job {
    name: &'static str,
    common: Common,
    queue: Arc<Mutex<Queue>>,
}

impl Job {
    /// `name` is the thread's.
    pub fn new(name: &'static str, common: &Common) -> Self {
        Self {
            name,
            common: common.clone(),
            queue: Arc::default(),
        }
    }

    /// Asks the work in hand to stop, and does this next.
    pub fn start(&self, work: impl FnOnce(&Stop) + Send + 'static) {
        self.cancel();
        self.follow(work);
    }

    /// Lets the work in hand finish, and does this next.
    pub fn follow(&self, work: impl FnOnce(&Stop) + Send + 'static) {
        let mut queue = lock(&self.queue);
        let replaced = queue.waiting.replace(Box::new(work));
        if queue.running.is_none() {
            let (shared, common) = (self.queue.clone(), self.common.clone());
            let thread = thread::Builder::new().name(self.name.into());
            match thread.spawn(move || serve(&shared, &common)) {
                Ok(thread) => {
                    // The one before has left the queue, and has nothing more to do.
                    let _ = queue.thread.replace(thread).map(JoinHandle::join);
                    queue.running = Some(Stop::default());
                }
                Err(error) => (self.common).report(format!("Cannot start a thread: {error}.")),
            }
        }
        drop((queue, replaced));
    }

    /// Asks the work in hand to stop, and drops what waits.
    pub fn cancel(&self) {
        let mut queue = lock(&self.queue);
        let waiting = queue.waiting.take();
        queue.running.iter().for_each(Stop::request);
        (queue.thread.iter()).for_each(|handle| handle.thread().unpark());
        drop((queue, waiting));
    }

    pub fn is_busy(&self) -> bool {
        lock(&self.queue).running.is_some()
    }
}

fn serve(queue: &Mutex<Queue>, common: &Common) {
    let next = || {
        let mut queue = lock(queue);
        let work = queue.waiting.take();
        queue.running = work.is_some().then(Stop::default);
        common.redraw();
        work.zip(queue.running.clone())
    };
    while let Some((work, stop)) = next() {
        if guard(|| work(&stop)).is_none() {
            common.report("An internal error stopped some work. The plugin's log has the details.");
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancel();
        let handle = lock(&self.queue).thread.take();
        // Work that held the last reference to its job cannot wait for itself.
        let other = handle.filter(|handle| handle.thread().id() != thread::current().id());
        let _ = other.map(JoinHandle::join);
    }
}

/// Something that a panel shows and that takes time to work out, such as a chart.
pub struct Derived<Q, R> {
    job: Job,
    asked: Option<Q>,
    latest: Arc<Mutex<Option<Arc<R>>>>,
}

impl<Q: Clone + PartialEq + Send + 'static, R: Send + Sync + 'static> Derived<Q, R> {
    pub fn new(name: &'static str, common: &Common) -> Self {
        Self {
            job: Job::new(name, common),
            asked: None,
            latest: Arc::default(),
        }
    }

    /// The latest result, which may still be that of an earlier request. A new request waits for
    /// the one in hand, so that results keep coming during a drag. `compute` may give up.
    pub fn get(
        &mut self,
        request: Q,
        compute: impl FnOnce(Q, &Stop) -> Option<R> + Send + 'static,
    ) -> Option<Arc<R>> {
        if self.asked.as_ref() != Some(&request) {
            self.asked = Some(request.clone());
            let (latest, common) = (self.latest.clone(), self.job.common.clone());
            self.job.follow(move |stop| {
                let start = Instant::now();
                if let Some(result) = compute(request, stop) {
                    *lock(&latest) = Some(Arc::new(result));
                    common.redraw();
                }
                // Resting for as long as it worked keeps automation from taking a whole core.
                stop.sleep(start.elapsed());
            });
        }
        lock(&self.latest).clone()
    }

    /// The request that was made last.
    pub fn asked(&self) -> Option<&Q> {
        self.asked.as_ref()
    }

    /// Stops the work in hand, whose result is of no use any more.
    pub fn abandon(&mut self) {
        self.asked = None;
        self.job.cancel();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_latest_request_wins_and_a_panic_is_reported_and_outlived() {
        let common = Common::default();
        let (job, (sender, done)) = (Job::new("job", &common), mpsc::channel());
        let numbered = |number: u32| {
            let sender = sender.clone();
            move |stop: &Stop| {
                sender.send(number).unwrap();
                while number == 1 && stop.sleep(Duration::from_secs(600)) {}
                assert_ne!(number, 3, "on purpose");
            }
        };
        job.start(numbered(1));
        assert_eq!(done.recv(), Ok(1));
        job.follow(numbered(2));
        assert!(job.is_busy());
        job.start(numbered(3));
        assert_eq!(done.recv(), Ok(3));
        job.follow(numbered(1));
        assert_eq!(done.recv(), Ok(1));
        assert!(common.problem().unwrap().contains("internal error"));
        drop((job, sender));
        assert!(done.recv().is_err());
    }
}
