//! What is stored beside the parameters.

use serde::{Deserialize, Serialize};
use weitfeld_dsp_core::array::Settings;
use weitfeld_dsp_core::layout::Layout;

use crate::class::Ports;
use crate::osc;

/// All that cannot be automated.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub layout: Layout,
    #[serde(default)]
    pub settings: Settings,
    #[serde(default)]
    pub osc: osc::Settings,
}

impl Setup {
    /// The ring of 56, or as many on the same circle as there are outputs.
    pub fn default_for(ports: Ports) -> Self {
        let ring = Layout::ring56();
        let is_too_many = !ports.headphones_only && ports.outputs < ring.channels();
        let fewer = is_too_many.then(|| Layout::circle(ports.outputs, 1.5).ok());
        let mut settings = Settings::default();
        settings.headphones = ports.headphones_only;
        Self {
            layout: fewer.flatten().unwrap_or(ring),
            settings,
            osc: osc::Settings::default(),
        }
    }
}
