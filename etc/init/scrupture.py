"""SeisComP's own interpreter imports this on every `seiscomp` command, so it must not import scmodule."""

import seiscomp.kernel


class Module(seiscomp.kernel.Module):
    def __init__(self, env):
        super().__init__(env, env.moduleName(__file__))

    def updateConfig(self):
        # The module reads the bindings from the key files, so nothing goes into the database.
        return 0

    def supportsAliases(self):
        return False
