"""Tables as people and spreadsheets save them: read right, or refused with the cause."""
