"""The codes of notices about a block's data, a plan or an audit."""
