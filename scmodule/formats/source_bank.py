"""Published names. They live in `scmodule.formats.databank.scenarios`."""

from scmodule.formats.databank.scenarios import load_bank, load_bank_offsets

__all__ = ["load_bank", "load_bank_offsets"]
