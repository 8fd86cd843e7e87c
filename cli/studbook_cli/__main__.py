from studbook_cli.main import main

main(prog_name="studbook")
