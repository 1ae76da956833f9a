"""How good the answers are, judged by subtopics that people labelled."""
