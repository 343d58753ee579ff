"""What the user can ask for on any page. A page's own actions are in its module."""
