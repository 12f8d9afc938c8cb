//! The `recordkeep` command.

/// It asks for huge pages. A large ledger's lookups otherwise spend most of their time on misses in
/// the processor's page-table cache.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    recordkeep::cli::main()
}
