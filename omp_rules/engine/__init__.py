"""How one written equation becomes a number, an array, an audit expression and a typeset formula."""
