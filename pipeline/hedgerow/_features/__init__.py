"""The features that the decoder computes through native/features/feature.h."""
