//! SOFA files.
