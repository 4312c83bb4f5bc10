"""slvc analyse"""

from pathlib import Path

from .console import finish, show_progress


def analyse(study: Path, /, *, simulated: bool = False) -> None:
    """Compute scores, gaze and conclusions from a study's sessions, and write its report.

    Parameters
    ----------
    study
        The study's folder.
    simulated
        Analyse the simulated sessions, although there are real ones. The two are never pooled.
    """
    from ..analysis import analyse_study

    with show_progress() as progress:
        results = analyse_study(study, simulated=simulated, progress=progress)
    print(*results.headline, sep="\n")
    finish(results.report, next_step="open it in a browser. Its tables and figures are beside it.")
