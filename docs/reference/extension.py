"""Tells the generator of the API reference two things that it cannot read from the source."""

import griffe


class Obstream(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_) -> None:
        # Compiled base classes, which hold `update` and `done`, are documented by their twins.
        native = pkg["_native"]
        native.set_member("loops", griffe.Alias("loops", native["twin"], parent=native))
        # Every class that this package imports is a public statistic.
        statistics = pkg["statistics"]
        statistics.exports = [
            name for name, member in statistics.members.items() if member.kind is griffe.Kind.CLASS
        ]
