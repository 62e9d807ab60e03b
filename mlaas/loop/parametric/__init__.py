"""The loop's steps for a project with parameters: learning from its simulations, and proposing the next."""
