"""The parameters, inputs and outputs of designnetwork."""
