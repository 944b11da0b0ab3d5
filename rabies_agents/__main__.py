"""`python -m rabies_agents`, for machines where the command is not on the PATH."""

from rabies_agents.cli import main

if __name__ == "__main__":
    main()
