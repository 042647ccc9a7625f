//! Recovers a module's source from the highlighted page in GHC's documentation.

use std::fs;
use std::path::Path;

use super::error::{At, Error};

/// The source of a module, from a folder of pages by HsColour or by Haddock's hyperlinker.
pub fn source(pages: &Path, module: &str) -> Result<String, Error> {
    let names = [module.replace('.', "-"), module.to_owned()].map(|name| pages.join(name + ".html"));
    let missing = || Error::NoDocumentation(names[0].clone());
    let page = names.iter().find(|page| page.is_file()).ok_or_else(missing)?;
    text_of(&fs::read_to_string(page).at(page)?).ok_or_else(missing)
}

fn text_of(page: &str) -> Option<String> {
    let mut rest = page.split_once("<pre>")?.1.rsplit_once("</pre>")?.0;
    let mut text = String::new();
    while let Some((before, tag)) = rest.split_once('<') {
        text.push_str(before);
        // The hyperlinker puts each name's type in a tooltip.
        let end = if tag.starts_with(r#"span class="annottext""#) { "</span>" } else { ">" };
        rest = tag.split_once(end)?.1;
    }
    text.push_str(rest);
    Some(html_escape::decode_html_entities(&text).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_goes_and_entities_are_decoded_once() {
        let page = "<title>x</title><pre><a name=\"line-1\"></a><span class='v'>a</span> &lt;&amp;&gt; \
                    &quot;&amp;lt;&#955;&quot;\n\tb</pre></body>";
        assert_eq!(text_of(page).unwrap(), "a <&> \"&lt;λ\"\n\tb");
    }

    #[test]
    fn tooltips_are_not_source() {
        let page = r#"<pre><span class="annot"><span class="annottext">f :: Int</span><a href="x">f</a></span></pre>"#;
        assert_eq!(text_of(page).unwrap(), "f");
    }

    #[test]
    fn either_spelling_of_a_page_is_found_and_a_truncated_one_is_not() {
        let pages = tempfile::tempdir().unwrap();
        for (name, page) in [("A-B.html", "<pre>b</pre>"), ("A.C.html", "<pre>c</pre>"), ("A-D.html", "<pre>d")] {
            fs::write(pages.path().join(name), page).unwrap();
        }
        assert_eq!(source(pages.path(), "A.B").unwrap(), "b");
        assert_eq!(source(pages.path(), "A.C").unwrap(), "c");
        assert!(matches!(source(pages.path(), "A.D"), Err(Error::NoDocumentation(_))));
        assert!(matches!(source(pages.path(), "A.E"), Err(Error::NoDocumentation(_))));
    }
}
