from raytrace.cli.main import main

main()
