//! The `addc` command.

#[global_allocator]
static ALLOCATOR: addc::cli::Allocator = addc::cli::Allocator;

fn main() {
    addc::cli::main()
}
