"""What a programme keeps by village and date: campaigns and cases, and their join to areas."""
