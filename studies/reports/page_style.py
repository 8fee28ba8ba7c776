"""The page's style, for a desk, a phone and paper."""

CSS = """
:root{color-scheme:light dark;--ink:#1c2128;--soft:#59636e;--paper:#fff;--card:#f5f7f9;--rule:#d8dee4}
@media screen and (prefers-color-scheme:dark){
:root{--ink:#e6edf3;--soft:#9ea7b1;--paper:#0d1117;--card:#171d25;--rule:#30363d}}
body{margin:0;background:var(--paper);color:var(--ink);font:15px/1.5 system-ui,-apple-system,'Segoe UI',
Helvetica,Arial,sans-serif;overflow-wrap:break-word}
main{max-width:1080px;margin:0 auto;padding:28px 20px 64px}
h1{font-size:28px;line-height:1.25;margin:6px 0 10px}
h2{font-size:20px;margin:44px 0 6px;padding-top:18px;border-top:1px solid var(--rule)}
h3{font-size:16px;margin:26px 0 6px}
p,ul{max-width:820px;margin:6px 0 12px}.soft{color:var(--soft)}.lead{font-size:17px}
dl{display:grid;grid-template-columns:max-content minmax(0,760px);gap:8px 20px;margin:16px 0;
padding:12px 16px;border-left:4px solid #1f9e89;background:var(--card)}
dl.doubtful{border-color:#e08a1e}dt{font-weight:600}dd{margin:0}
.cards{display:flex;flex-wrap:wrap;gap:12px;margin:20px 0}
.cards div{flex:1 1 auto;background:var(--card);border-radius:8px;padding:12px 16px;color:var(--soft);
font-size:13px}
.cards b{display:block;font-size:22px;color:var(--ink);white-space:nowrap}
.pair{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:16px 32px;
margin:14px 0}
.pair>*{min-width:0}figure{margin:0;max-width:660px;overflow-wrap:normal}
figcaption{font-size:14px;font-weight:600;overflow-wrap:anywhere}
details{margin:6px 0}summary{cursor:pointer;font-weight:600}details li{margin:6px 0}
select{font:inherit;max-width:100%;margin-left:8px}
.scroll{overflow-x:auto;margin:12px 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;overflow-wrap:normal}
th,td{padding:5px 10px;text-align:right;border-bottom:1px solid var(--rule)}td{white-space:nowrap}
th{color:var(--soft);font-weight:600;vertical-align:bottom}
.left{text-align:left;white-space:normal}td.long{overflow-wrap:anywhere;min-width:7em;max-width:22em}
tr.marked{background:#e0443e1c}.swipe{display:none}.whole{white-space:nowrap}
.legend{display:flex;flex-wrap:wrap;gap:4px 18px;font-size:13px;color:var(--soft);margin:8px 0}
.legend i{display:inline-block;width:11px;height:11px;border-radius:2px;margin:0 6px -1px 0}
@media screen and (max-width:600px){
body{font-size:14px;line-height:1.4}main{padding:12px 14px 48px}h1{font-size:20px}.lead{font-size:14px}
main>.soft:first-of-type{font-size:12px;margin:0}
dl{display:block;padding:4px 10px 8px;margin:10px 0}dt{margin-top:6px}
.cards{gap:8px}.cards div{padding:8px 12px}.cards b{font-size:18px}
table{font-size:12px}th,td{padding:4px}.swipe{display:block;font-size:12px}
.swipe+.scroll{padding-right:32px;mask-image:linear-gradient(to left,transparent,#000 32px)}}
@media print{
*{print-color-adjust:exact}main{padding:0}body{font-size:12px}h1{font-size:22px}.lead{font-size:14px}
figure,tr,.legend,.pair>.scroll{break-inside:avoid}h2,h3,summary,.legend,h2+p{break-after:avoid}
.pair{grid-template-columns:1fr 1fr;gap:12px}figure{zoom:.66}figcaption{font-size:17px}
.scroll{overflow:visible}
table{font-size:10px}th,td{padding:3px 4px;white-space:normal}
.modebar-container{display:none!important}
.plot text{fill:var(--soft)!important}.plot .gridlayer path{stroke:var(--rule)!important}}
"""
