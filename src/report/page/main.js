// Draws the report that html_page.cc put in the page.

const report = JSON.parse(document.getElementById("report").textContent);
document.title = `${report.title} – flashfuse`;
document.querySelector("main").replaceChildren(
  element("h1", report.title),
  ...(report.torture ? torturePage(report.torture) : report.forecast ? forecastPage(report.forecast)
    : report.runs ? comparisonPage(report) : drivePage(report)),
  card("Summary", "As the command prints it", element("pre", report.summary)));
drawCharts();
addSaveButtons();
