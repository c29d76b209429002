"""The script behind `_command.PROGRAM`. It loads only the modules that its process needs."""

import os
import sys

package = sys.modules["phaselab"] = type(sys)("phaselab")
package.__path__ = [os.path.dirname(__file__)]

if sys.argv[1:] == ["--runner"]:
    from phaselab._runner import main
else:
    from phaselab._command import main

main()
