from lifetest.cli import main

main()
