from server import main

if __name__ == "__main__":  # the processes that fit models import this file too
    main()
