from gpunets.cli import main

main()
