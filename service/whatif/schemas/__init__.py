"""What the what-if routes take and give. The descriptions are the API's reference."""
