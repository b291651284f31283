"""Text and files to plain syntax trees and models, with the standard library alone."""
