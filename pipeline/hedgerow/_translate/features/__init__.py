"""The features that the decoder computes through native/translate/features/feature.h."""
