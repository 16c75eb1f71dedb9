// Batch k-best MIRA (Cherry and Foster 2012, Algorithm 1).
//
// For each sentence in turn it takes a hope, with a high score and a high BLEU, and a fear, with a
// high score and a low BLEU. With d the difference of their features,
//
//   loss = BLEU(hope) - BLEU(fear) - w . d
//   w   += min(step, loss / |d|^2) * d        if the loss is positive
//
// A sentence's BLEU is that of a decaying sum of recent hopes with the sentence added, times that
// sum's length (Chiang et al. 2009). A step costs only as much as the features that fire. chrF
// takes the place of BLEU if the dev set counts that.
#pragma once

#include "translate/tuning/dev_set.h"

namespace hedgerow {

// Returns the average of the weights, up to the epoch at which that has the highest BLEU. Only the
// `free` weights move.
std::vector<double> mira(const DevSet& dev, std::span<const double> weights,
                         std::span<const uint8_t> free, double step, int epochs, uint64_t seed);

}  // namespace hedgerow
