title: The site, new projects and the demo
settings:
  - {source: "r4subreport.publish.site.config:SiteSettings", title: The site}
requirements:
  - {id: SITE-01, risk: medium, text: "A new project builds at once, with an overview, a readiness report, a chart, tables, a QC page and their downloads."}
  - {id: SITE-02, risk: high, text: "Making a project overwrites nothing, and says what it left as it was."}
  - {id: SITE-03, risk: medium, text: "Every link on the site is relative and leads somewhere, and every page opens with the network blocked. A link that leads nowhere gives a warning."}
  - {id: SITE-04, risk: high, text: "Unless the project allows them, no page, download or packed chart holds a subject id. A site that would hold one is refused."}
  - {id: SITE-05, risk: high, text: "No published file holds a local path, and no file from outside the project is copied."}
  - {id: SITE-06, risk: high, text: "A rebuilt site is whole, or the earlier one stays. A folder that holds other files is never replaced."}
  - {id: SITE-07, risk: high, text: "A rebuild runs only the reports whose inputs have changed, and shows no result that is out of date."}
  - {id: SITE-08, risk: high, text: "The embedded renderer runs nothing that a page or _quarto.yml names, and a study's text stays text."}
  - {id: SITE-09, risk: medium, text: "The embedded renderer builds the pages and navigation of _quarto.yml, and names each option that it ignores."}
  - {id: SITE-10, risk: medium, optional: true, text: "Quarto renders a new project with no step of ours run first, to the same pages and navigation, and evaluates no study text."}
  - {id: SITE-11, risk: high, text: "The overview gives each study's verdict and scores as its own report does."}
  - {id: SITE-12, risk: medium, text: "The demo writes a study, every kind of report and a site, names the front page last, and can be run again into the same folder. It replaces no file that the user wrote or edited."}
  - {id: SITE-13, risk: high, text: "The demo's QC page rests on a real search for each planted fault."}
  - {id: SITE-14, risk: low, text: "This project's own site has every page of the manual in its navigation."}
  - {id: SITE-15, risk: low, text: "The tutorial runs on the demo study, and a new project has a copy. Its stored results show without scripts and hold no local path. A notebook page shows its code if its front matter asks for that."}
