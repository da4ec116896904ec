//! A bypass that does not click.
