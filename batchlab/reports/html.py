from batchlab.reports.formats.html import render_html as render_html
