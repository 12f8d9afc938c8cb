//! Hold notices, and requests for an access review.

use maud::html;

use super::form::{Form, Subject};
use crate::{
    model::{Command, event::NoticeStep},
    query::{Entry, Matter, NoticeRecord, Notices},
    server::console::{
        Answer, Context,
        ui::{Field, Input, counted},
    },
};

pub fn of_matter(context: &Context, matter: &Matter, subject: &Subject) -> Vec<Form> {
    // Whoever may not see the notices may not issue one either, and is told so by the rules.
    let notices = context.view.notices(&matter.hold).ok();
    let now = notices.as_ref().and_then(Notices::present);
    let on = |verb, title| subject.form(verb, title).fixed("hold", &matter.hold);
    let fields = [
        Field::text("subject", "Subject")
            .optional()
            .currently(now.map(|now| &now.subject))
            .hint("Blank names the matter."),
        Field::new("text", "Notice", Input::Lines)
            .currently(now.map(|now| &now.text))
            .hint("Say what must be kept, and whom to ask. The link to acknowledge it is added."),
        Field::new("remind_days", "Days between reminders", Input::Number)
            .optional()
            .currently(now.map(|now| now.remind_days))
            .hint("Blank means 5."),
        Field::text("escalate_to", "Escalate to")
            .optional()
            .currently(now.and_then(|now| now.escalate_to.as_ref()))
            .hint("An address that hears who has ignored two reminders. You do too."),
    ];
    let custodians = counted(matter.custodians.len(), "custodian");
    let issue =
        on("issue_notice", if now.is_some() { "Change the notice" } else { "Issue a notice" }).with(fields);
    let issue = issue.previewed_by(move |context, requests| {
        Ok(requests.first().map(|request| {
            html! {
                h2 { "This goes to " (custodians) ", and to any who are named later" }
                @if !context.app.config.outbox.sends_mail() { p.notice { "This server has no mail server set, so it \
                    waits." } }
                @if let Command::IssueNotice { text, .. } = request.command() { pre.preview { (text) } }
            }
        }))
    });
    let has_acknowledged = |last: &NoticeRecord| last.step == NoticeStep::Acknowledged;
    let outstanding = notices
        .iter()
        .flat_map(|all| &all.custodians)
        .filter(|status| now.is_some() && !status.last.as_ref().is_some_and(has_acknowledged));
    let outstanding = Vec::from_iter(
        outstanding.map(|status| (status.custodian.email.clone(), status.custodian.to_string())),
    );
    let record = (!outstanding.is_empty()).then(|| {
        let form = on("record_acknowledgement", "Record an acknowledgement").with([Field::choice(
            "custodian",
            "Custodian",
            outstanding,
        )]);
        form.with_reason().about("For one that was given in another way than by the link, such as on paper.")
    });
    [issue].into_iter().chain(record).collect()
}

pub fn review_request(context: &Context, entry: &Entry, subject: &Subject) -> Answer<Form> {
    let on = |verb, title| subject.form(verb, title).fixed("entry", entry.summary.id);
    if context.view.review_requests(None)?.iter().any(|request| request.entry == entry.summary.id) {
        return Ok(on("withdraw_access_review", "Withdraw the access review").with_reason());
    }
    let reviewer = Field::text("reviewer", "Who is to review it")
        .currently(&entry.owner)
        .hint("A user or group that may see the audit log.");
    let form = on("request_access_review", "Ask for an access review")
        .with([reviewer, Field::date("due", "By when").optional()]);
    Ok(form.about("They are told, and reminded each week until a review is signed off."))
}
