"""What ties orders together: suppliers' terms, a warehouse, and the orders that come later."""
