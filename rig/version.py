"""The version, kept in the code: an editable install's metadata stays behind after `git pull`.

`campaign` reuses the results of the same version, so raise it whenever results change.
"""

VERSION = "0.3.1"
