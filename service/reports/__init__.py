"""What people read and file: the recommendation document, its workbook, charts, and the results of jobs."""
