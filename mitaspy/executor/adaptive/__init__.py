"""`--solver accurate`: the transient that the network and its logic define, with the error controlled."""
