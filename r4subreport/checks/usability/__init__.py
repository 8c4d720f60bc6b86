"""The usability pillar: how easily a reviewer can find their way around the package."""
