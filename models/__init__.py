"""The scheduling problem, its files, formulations, solvers and searches: see README.md here."""

import os

_HERE = os.path.dirname(__file__)

if __name__ == "models":
    # Found in the checkout's root. Loading the code under this name too would double each class.
    __path__ = [os.path.normpath(os.path.join(_HERE, "../src/models"))]
else:
    # The short names, such as `models.instance`, also serve as `batchlab.models.instance`.
    __path__.append(os.path.normpath(os.path.join(_HERE, "../../models")))
