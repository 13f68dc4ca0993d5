"""The record of a network, and the joining of drawn lines into one."""
