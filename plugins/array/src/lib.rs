//! The Weitfeld Array plugin.
