"""What every layer above reports in: verdicts, proofs and findings. Data only."""
