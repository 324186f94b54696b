"""Everything that can be done inside one transaction, in SQL that both databases speak."""

from server.storage.blocks import Blocks
from server.storage.history import History
from server.storage.orphans import Orphans
from server.storage.samples import Samples
from server.storage.sheet import Sheet
from server.storage.sql import Connection
from server.storage.studies import Studies
from server.storage.tokens import Tokens
from server.storage.trials import Trials
from server.storage.workers import Workers


class Tables:
    def __init__(self, connection: Connection) -> None:
        self.studies = Studies(connection)
        self.blocks = Blocks(connection)
        self.trials = Trials(connection)
        self.history = History(connection)
        self.samples = Samples(connection)
        self.sheet = Sheet(connection)
        self.workers = Workers(connection)
        self.tokens = Tokens(connection)
        self.orphans = Orphans(connection)
