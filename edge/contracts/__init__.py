"""Contract files and their tables into a `Contract`, so that the calculation reads no file."""

from edge.contracts.built_in import built_in_names
from edge.contracts.loading import contract_source, load_contract, parse_contract

__all__ = ["built_in_names", "contract_source", "load_contract", "parse_contract"]
