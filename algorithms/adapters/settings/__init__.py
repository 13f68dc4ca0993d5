"""One declaration for each parameter and output, by subject.

A setting is a class attribute of a `Section`, and an algorithm takes whole sections. The dialog,
the design file, the report, the comparison and the reference all follow from the declaration.

Declarations are made on import, so `tr` in these modules is `Phrase`, which translates when shown.
"""
