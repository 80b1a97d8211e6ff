"""The baselines of constrained learning. Each runs on minibatches, or on full gradients."""
