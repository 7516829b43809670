"""All that knows about dates, for frames and files alike: recognising and continuing them."""

from vecmx.inputs.calendar.labels import is_dated, label, labels_of, locate, short_labels, span
from vecmx.inputs.calendar.spacing import continue_index

__all__ = ["continue_index", "is_dated", "label", "labels_of", "locate", "short_labels", "span"]
