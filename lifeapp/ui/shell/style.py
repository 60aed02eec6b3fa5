"""What the theme cannot say."""

from lifeapp.present.primitives.export import TABLE_STYLE

STYLE = f"""<style>
{TABLE_STYLE}
[data-testid="stMainBlockContainer"] {{ padding: 4.2rem clamp(1rem, 3vw, 2.5rem) 4rem; max-width: 92rem; }}
[data-testid="stMainBlockContainer"] h1 {{ font-size: 1.6rem; padding: 0 0 .4rem; }}
[data-testid="stSidebarHeader"] {{ height: 2.2rem; margin-bottom: 0; }}
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] {{ gap: .65rem; }}
[data-testid="stNumberInputStepUp"], [data-testid="stNumberInputStepDown"] {{ display: none; }}
[data-testid="stCaptionContainer"] {{ opacity: .85; }}
[data-testid="stDownloadButton"] button[kind="tertiary"] {{ min-height: 1.8rem; }}
[data-testid="stDownloadButton"] button[kind="tertiary"] p {{ font-size: .8rem; }}
[data-testid="stTopNavLink"], [data-testid="stTopNavSection"] {{ padding-inline: .35rem; }}
/* The dark theme's accent is light enough for text, and so too light behind white. */
button[kind="primary"]:enabled, [data-tag] {{ background: #0068a8; border-color: #0068a8; }}
.life-lead {{ font-size: 1.25rem; line-height: 1.35; margin: 0; }}
h2.life-heading {{ font-size: 1rem; font-weight: 600; margin: 0; padding: 0; line-height: 1.3; }}
.life-source {{ margin: 0; line-height: 1.35; overflow-wrap: anywhere; }}
[data-testid="stAlertContainer"] {{ padding-block: .5rem; }}
[data-testid="stAlertContainer"] p:not(:last-child) {{ margin-bottom: .3rem; }}
.life-phone {{ display: none; }}
@media (max-width: 768px) {{ .life-phone {{ display: block; }} .modebar {{ display: none; }} }}
[data-testid="stPopoverButton"][kind="tertiary"] {{ min-height: 1.8rem; }}
[data-testid="stPopoverButton"][kind="tertiary"] p {{ font-size: .8rem; }}
[data-testid="stPopoverBody"]:has([data-testid="stDownloadButton"]) {{ min-width: 0; padding: .6rem 1.2rem; }}
.st-key-title {{ row-gap: 0; }}
.st-key-steps {{ min-width: fit-content; row-gap: 0; }}
.st-key-steps button {{ min-height: 1.8rem; }}
.st-key-steps p {{ font-size: .85rem; }}
.st-key-steps [data-testid="stCheckbox"] label {{ align-items: center; }}
.st-key-keeper, .st-key-asker, .st-key-gate {{ position: fixed; width: 0; visibility: hidden; }}
</style>"""

# Streamlit leaves an empty sidebar behind the page before. On a phone it holds the menu, and stays.
NO_SIDEBAR = """<style>@media (min-width: 769px) { [data-testid="stSidebar"] { display: none; } }</style>"""
