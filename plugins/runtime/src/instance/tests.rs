use std::collections::BTreeMap;

use nice_plug::prelude::{BoolParam, Params};

use super::*;
use crate::window::Surface;
use crate::{Channel, Processor, main_buses};

#[derive(Params)]
struct Bare {
    #[id = "bypass"]
    bypass: BoolParam,
    #[nested]
    common: Common,
}

impl PluginParams for Bare {
    fn common(&self) -> &Common {
        &self.common
    }

    fn bypass(&self) -> &BoolParam {
        &self.bypass
    }
}

/// Plays the number of frames since its reset, and panics at an input of -1.
struct Counter(f32);

impl Processor for Counter {
    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]) {
        self.0 += inputs[0].len() as f32;
        outputs.iter_mut().for_each(|output| output.fill(self.0));
        assert_ne!(inputs[0][0], -1.0, "on purpose");
    }

    fn reset(&mut self) {
        self.0 = 0.0;
    }
}

struct Counting(Arc<Bare>);

impl Effect for Counting {
    fn params(&self) -> Arc<dyn PluginParams> {
        self.0.clone()
    }

    fn panel(&self) -> Box<dyn Surface> {
        unreachable!("an instance asks for no panel")
    }

    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String> {
        assert_ne!(activation.sample_rate, 2.0, "on purpose");
        match activation.sample_rate {
            1.0 => Err("it is too slow".into()),
            _ => Ok(Box::new(Counter(0.0))),
        }
    }
}

impl Bus for [*mut f32; 2] {
    fn channels(&self) -> (*const *mut f32, i64) {
        (self.as_ptr(), 2)
    }
}

impl Automation for () {
    fn advance(&mut self, _: usize) -> Option<usize> {
        None
    }
}

const RATE: f64 = 100.0;

fn restart(instance: &Instance, sample_rate: f64) {
    instance.deactivate();
    let layout = main_buses(2, 2);
    instance.activate(Setup {
        sample_rate,
        layout,
    });
    instance.start_processing();
}

fn active() -> Instance {
    let instance = Instance::new(Box::new(Counting(Arc::new(Bare {
        bypass: crate::params::bypass(),
        common: Common::default(),
    }))));
    restart(&instance, RATE);
    instance
}

/// Plays ten frames of these two values in place, and returns the last sample.
fn play(instance: &Instance, input: [f32; 2]) -> f32 {
    let mut audio = input.map(|value| [value; 10]);
    let buses = [audio.each_mut().map(|channel| channel.as_mut_ptr())];
    // SAFETY: the channels have ten frames, and outlive the call.
    instance.play(
        &mut unsafe { Buffers::new(&buses, &buses, 10) },
        &mut (),
        false,
    );
    audio[1][9]
}

#[test]
fn after_a_panic_it_is_silent_until_the_next_activation() {
    let instance = active();
    assert_eq!(play(&instance, [1.0; 2]), 10.0);
    instance.expect_restart(RATE);
    assert_eq!(play(&instance, [-1.0; 2]), 0.0);
    instance.reset();
    assert_eq!(play(&instance, [1.0; 2]), 0.0);
    assert!(
        instance
            .common
            .problem()
            .unwrap()
            .contains("internal error")
    );
    restart(&instance, RATE);
    assert_eq!(play(&instance, [1.0; 2]), 10.0);
}

#[test]
fn an_activation_that_fails_is_silent_and_says_why_until_one_works() {
    let instance = active();
    for (rate, cause) in [(1.0, "too slow"), (2.0, "internal error")] {
        restart(&instance, rate);
        instance.common.deserialize_fields(&BTreeMap::new());
        assert_eq!(play(&instance, [1.0; 2]), 0.0);
        assert!(instance.common.problem().unwrap().contains(cause));
    }
    restart(&instance, RATE);
    assert_eq!(instance.common.problem(), None);
}

#[test]
fn the_engine_plays_on_only_through_a_restart_that_it_has_just_asked_for() {
    let after_restart = |between: fn(&Instance)| {
        let instance = active();
        play(&instance, [1.0; 2]);
        instance.expect_restart(RATE);
        between(&instance);
        restart(&instance, RATE);
        play(&instance, [1.0; 2])
    };
    assert_eq!(after_restart(|_| ()), 20.0);
    assert_eq!(after_restart(|instance| restart(instance, RATE)), 10.0);
    let ignored = |instance: &Instance| (0..20).for_each(|_| _ = play(instance, [1.0; 2]));
    assert_eq!(after_restart(ignored), 10.0);
    let edited = |instance: &Instance| {
        instance.deactivate();
        instance.set(0, 1.0);
    };
    assert_eq!(after_restart(edited), 10.0);
}

#[test]
fn a_left_input_that_sounds_alone_for_a_second_is_half_connected() {
    let instance = active();
    let is_half_after = |blocks, input| {
        (0..blocks).for_each(|_| _ = play(&instance, input));
        instance.common.is_half_connected()
    };
    assert!(!is_half_after(30, [0.0, 0.0]));
    assert!(!is_half_after(9, [0.5, 0.0]));
    assert!(is_half_after(2, [0.5, 0.0]));
    assert!(is_half_after(30, [0.0, 0.0]));
    assert!(!is_half_after(1, [0.5, 0.1]));
    assert!(!is_half_after(30, [0.5, 0.0]));
}

#[test]
fn a_value_from_the_host_is_passed_over_until_it_has_heard_of_an_edit() {
    let instance = active();
    let bypass = instance.params.bypass();
    crate::Host::new(&instance.common).set(bypass, true);
    instance.set(0, 0.0);
    assert!(bypass.value());
    instance.common.take_edits(|_, _| ());
    instance.set(0, 0.0);
    assert!(!bypass.value());
}
