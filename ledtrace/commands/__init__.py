"""One module a subcommand, each with `run(args) -> exit status`, imported only when called."""
