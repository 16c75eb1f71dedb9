"""Parse trees and forests, from the files that parsers write."""
