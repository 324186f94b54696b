from sa_engine.experiments.paper.command import app

if __name__ == "__main__":
    app(prog_name="python -m sa_engine")
