//! The nine plugin classes, as the suite sees them.

pub mod array;
pub mod meter;
pub mod stage;
pub mod widener;

/// Calls a macro with a module's name and a [`Subject`](crate::suite::Subject) for each class.
#[macro_export]
macro_rules! for_each_class {
    ($each:ident) => {
        $each!(widener, $crate::subjects::widener::SUBJECT);
        $each!(stage, $crate::subjects::stage::SUBJECT);
        $each!(stage_ensemble, $crate::subjects::stage::ENSEMBLE_SUBJECT);
        $each!(array_16, $crate::subjects::array::SUBJECT_16);
        $each!(array_64, $crate::subjects::array::SUBJECT);
        $each!(array_128, $crate::subjects::array::SUBJECT_128);
        $each!(
            array_headphones,
            $crate::subjects::array::HEADPHONES_SUBJECT
        );
        $each!(meter, $crate::subjects::meter::SUBJECT);
        $each!(meter_16, $crate::subjects::meter::SUBJECT_16);
    };
}
