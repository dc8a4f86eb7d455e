from fiabilis_cli.main import main

main()
