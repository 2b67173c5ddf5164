"""The two quick methods: Simplified LifeSim, and the life safety hazard indicator."""
