"""Turn votes and gaze into scores, region importance and a report."""

from slvc._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".study": ["StudyResults", "analyse_study"],
        ".gaze.many_files": ["RriResults", "measure_rri", "write_rri_report"],
        ".gaze.one_file": ["detect_events", "write_gaze"],
        ".gaze.readers.read": ["read_gaze"],
        ".gaze.recording": ["Recording"],
        ".ratings.comparisons": ["participants_needed"],
        ".ratings.folder": ["write_ratings_report"],
        ".ratings.metrics": ["evaluate_metrics"],
        ".ratings.readers": ["read_ratings"],
        ".ratings.results": ["RatingResults", "score_ratings"],
        ".ratings.sureal_json": ["write_sureal_json"],
        ".ratings.votes": ["Ratings"],
    },
)
