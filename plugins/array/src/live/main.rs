//! `weitfeld-array-live`: Array as a JACK program.

fn main() -> std::process::ExitCode {
    weitfeld_array::live::main()
}
