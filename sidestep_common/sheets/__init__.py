"""The one reader of sheets, for the command line and the dashboard."""


class SheetError(ValueError):
    """What is wrong with a sheet, and the remedy. It reads on from the file's name and a colon."""
