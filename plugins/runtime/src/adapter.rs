//! An effect as the framework's wrappers see it.
//!
//! They describe its parameters and buses to the host, and save and load its state. Audio and
//! changes of parameters never pass through them, so they queue no task that could outlive it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};

use nice_plug::prelude::*;

use crate::guard::guard;
use crate::instance::Instance;
use crate::window::PanelEditor;
use crate::{Export, PluginParams, state};

/// Work for the host's main thread.
pub(crate) type Task = Box<dyn FnOnce() + Send>;
/// The framework's way to that thread. On Linux it leads to a thread of its own instead.
pub(crate) type Post = Box<dyn Fn(Task) + Send>;

/// A wrapper makes its plugin by `Default`, so the instance is left here for it to find.
#[derive(Default)]
struct Loan {
    params: Option<Arc<GuardedParams>>,
    editor: Option<PanelEditor>,
    post: Option<Post>,
}

thread_local!(static LOAN: RefCell<Loan> = RefCell::default());

/// Calls `make`, which constructs a wrapper of an [`Adapter`], to stand for `instance`.
pub(crate) fn wrap<W>(
    instance: &Arc<Instance>,
    editor: Option<PanelEditor>,
    make: impl FnOnce() -> W,
) -> (W, Option<Post>) {
    let params = Some(Arc::new(GuardedParams {
        params: instance.params.clone(),
        instance: Arc::downgrade(instance),
    }));
    LOAN.set(Loan {
        params,
        editor,
        post: None,
    });
    (make(), LOAN.take().post)
}

/// Keeps a panic in saving or loading from the wrapper, and tells the instance of a load.
struct GuardedParams {
    params: Arc<dyn PluginParams>,
    instance: Weak<Instance>,
}

// SAFETY: the parameters are those of `self.params`, which lives as long as `self`.
unsafe impl Params for GuardedParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.params.param_map()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        guard(|| self.params.serialize_fields()).unwrap_or_else(|| {
            let common = self.params.common();
            common.report("After an internal error, only the parameters were saved.");
            common.serialize_fields()
        })
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        if guard(|| self.params.deserialize_fields(fields)).is_none() {
            let problem = "After an internal error, only some of the saved settings were loaded.";
            self.params.common().report(problem);
        }
        if let Some(instance) = self.instance.upgrade() {
            instance.edits().forget();
            instance.expect_no_restart();
            instance.common.redraw();
        }
    }
}

pub(crate) struct Adapter<E> {
    params: Arc<GuardedParams>,
    effect: PhantomData<fn() -> E>,
}

impl<E> Default for Adapter<E> {
    fn default() -> Self {
        let params = LOAN.with_borrow_mut(|loan| loan.params.take());
        Self {
            params: params.expect("only `wrap` makes an adapter"),
            effect: PhantomData,
        }
    }
}

impl<E: Export> Plugin for Adapter<E> {
    const NAME: &'static str = E::CLASS.name;
    const VENDOR: &'static str = "Weitfeld";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = E::CLASS.layouts;
    const INPUT_EVENT_CAPACITY: usize = 0;

    type Editor = PanelEditor;
    type SysExMessage = ();
    type BackgroundTask = Task;

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        Box::new(|task| task())
    }

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<PanelEditor> {
        LOAN.with_borrow_mut(|loan| {
            loan.post = Some(Box::new(move |task| executor.execute_gui(task)));
            loan.editor.take()
        })
    }

    fn filter_state(saved: &mut PluginState) {
        if guard(|| state::repair(saved, &*E::default().params())).is_none() {
            saved.params.clear();
        }
    }

    fn process(
        &mut self,
        _: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        ProcessStatus::Error("audio goes through the boundary, not the wrapper")
    }
}

impl<E: Export> ClapPlugin for Adapter<E> {
    const CLAP_ID: &'static str = E::CLASS.clap_id;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(E::CLASS.description);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = E::CLASS.clap_features;
}

impl<E: Export> Vst3Plugin for Adapter<E> {
    const VST3_CLASS_ID: [u8; 16] = E::CLASS.vst3_id;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = E::CLASS.vst3_categories;
}
