//! Whether a time is the start or the end of an interval, as a heading or a title says.

use crate::text::{has_any, has_digit, is_in, words};

const END: &str = "end ends ending ended he ende fin fine eind einde slut slutt koniec";
const START: &str = "start starts starting begin beginning beginn anfang début debut inicio início inizio";
/// These have other meanings inside a sentence.
const TO: &str = "to until till bis hasta tot til";
const FROM: &str = "from von ab desde van fra från";
const TIME: &str = "time times timestamp timestamps date datetime zeit zeitpunkt zeitstempel uhrzeit datum tijd \
    tijdstip tid tidspunkt dato hora fecha ora data heure";
const INTERVAL: &str = "hour interval intervall intervalls intervalle intervalo intervallo stunde stunden";
/// A report's whole range also goes by these.
const PERIOD: &str = "period periode perioden période periodo período zeitraum zeitraums";
const OF: &str = "of des der de del du dell della van av af";
/// As in "the end of each 15 minute interval".
const MAX_WORDS_BETWEEN: usize = 4;

/// Whether a column's heading says that its times are ends, as "hour ending" does, or that they are starts.
pub fn heading_says_ends(heading: &str) -> Option<bool> {
    let (all, outside) = (parted_words(heading), words(heading.split(['(', '[']).next().unwrap_or_default()));
    let is_at_edge = |vocabulary| {
        [all.first(), all.last(), outside.last()].into_iter().flatten().any(|word| is_in(word, vocabulary))
    };
    let is_timed = has_any(&all, TIME) || has_any(&all, PERIOD);
    let is_end = has_any(&all, END) || is_timed && has_any(&outside, "final");
    let is_start = has_any(&all, START) || is_timed && has_any(&outside, "inicial");
    match (is_end || is_at_edge(TO) && !has_any(&all, FROM), is_start || is_at_edge(FROM) && !has_any(&all, TO)) {
        (true, false) => Some(true),
        (false, true) => Some(false),
        _ => None,
    }
}

/// Whether a title says that each time ends its interval. "Period ending 31 March" does not.
pub fn title_says_ends(cells: &[String]) -> bool {
    let all = parted_words(&cells.join(" "));
    let is_span = |word: &String| is_in(word, INTERVAL) || is_in(word, PERIOD) && has_any(&all, TIME);
    let says_so = |end: usize| {
        let later = all[end + 1..].iter().take(MAX_WORDS_BETWEEN + 1).position(is_span).map(|at| end + 1 + at);
        let later = later.filter(|_| is_in(&all[end + 1], OF));
        let last = if all[..end].last().is_some_and(is_span) { Some(end) } else { later };
        last.is_some_and(|last| !all.get(last + 1).is_some_and(|next| has_digit(next)))
    };
    !has_any(&all, START) && (0..all.len()).any(|at| is_in(&all[at], END) && says_so(at))
}

/// With "Endzeit" and "HOURENDING" as two words each.
fn parted_words(text: &str) -> Vec<String> {
    let is_edge = |part: &str| part.len() > 2 && (is_in(part, END) || is_in(part, START));
    let is_time = |part: &str| [TIME, INTERVAL, PERIOD].iter().any(|vocabulary| is_in(part, vocabulary));
    let parted = |word: String| {
        let mut halves = word.char_indices().map(|(at, _)| word.split_at(at));
        match halves.find(|&(head, tail)| is_edge(head) && is_time(tail) || is_time(head) && is_edge(tail)) {
            Some((head, tail)) => vec![head.to_owned(), tail.to_owned()],
            None => vec![word.clone()],
        }
    };
    words(text).into_iter().flat_map(parted).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_says_which_end_its_times_are() {
        for (headings, ends) in [
            ("Endzeit|Intervallende|Einde|Eindtijd|Hora final|Sluttid|Time to|Valid to (UTC)|HOURENDING", Some(true)),
            ("Startzeit|Datum von|Hora inicial|Interval beginning|From (UTC)", Some(false)),
            ("Time|Final|From - to|Time (rounded to minutes)|Hour (from 1)|Weekend|Legende", None),
        ] {
            headings.split('|').for_each(|heading| assert_eq!(heading_says_ends(heading), ends, "{heading}"));
        }
    }

    #[test]
    fn a_title_about_each_interval_differs_from_one_about_the_report() {
        for (title, ends) in [
            ("All times are hour-ending", true),
            ("Timestamps mark the end of each 15 minute interval", true),
            ("Zeitstempel: Intervallende", true),
            ("Times are period ending", true),
            ("Period ending 31 March", false),
            ("End of interval: 2027-01-31", false),
            ("West End 24 hour flow report", false),
        ] {
            assert_eq!(title_says_ends(&[title.to_owned()]), ends, "{title}");
        }
    }
}
