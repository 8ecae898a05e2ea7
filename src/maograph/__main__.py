from maograph.cli.main import main

main(prog_name="maograph")
