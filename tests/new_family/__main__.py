from pathlib import Path

import colony.adapters
import problems

problems.__path__.append(str(Path(__file__).parent / "problems"))
colony.adapters.__path__.append(str(Path(__file__).parent / "adapters"))

from cluster.cli.main import main  # noqa: E402

main()
