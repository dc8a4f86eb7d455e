"""For each note of an account: the code of its warning if it has one, its English and its French."""

NOTES: dict[str, tuple[str | None, str, str]] = {
    "same_order": (
        "merged_events",
        "{count} failure record(s) belong to the order before them and were merged with it.",
        "{count} défaillance(s) relèvent de l’ordre précédent et ont été fusionnées avec lui.",
    ),
    "same_time": (
        "merged_events",
        "{count} failure order(s) begin at the same time as another and were merged with it.",
        "{count} ordre(s) correctif(s) débutent à la même heure qu’un autre et ont été fusionnés avec lui.",
    ),
    "same_date": (
        "merged_events",
        "{count} failure order(s) have no time of day and were merged with another of the same date. "
        "If they were separate failures, the MTBF is too long: send their times.",
        "{count} ordre(s) correctif(s) sans heure ont été fusionnés avec un autre du même jour. "
        "S’il s’agit de défaillances distinctes, la MTBF est trop longue : envoyez leurs heures.",
    ),
    "overlap": (
        "merged_events",
        "{count} failure order(s) begin during the stop of an earlier one and were merged with it.",
        "{count} ordre(s) correctif(s) débutent pendant l’arrêt d’un autre et ont été fusionnés avec lui.",
    ),
    "no_usage_between": (
        "merged_events",
        "{count} failure order(s) follow another with no operation in between and were merged with it.",
        "{count} ordre(s) correctif(s) en suivent un autre sans fonctionnement entre les deux "
        "et ont été fusionnés avec lui.",
    ),
    "follow_up": (
        "merged_events",
        "{count} follow-up order(s) fall within the merge window of an earlier failure.",
        "{count} ordre(s) de reprise tombent dans la fenêtre de fusion d’une défaillance antérieure.",
    ),
    "outside_cause": (
        None,
        "{count} failure(s) with an outside cause are not counted.",
        "{count} défaillance(s) de cause externe ne sont pas comptées.",
    ),
    "human_error": (
        "events_left_out",
        "{count} failure(s) from human error are not counted: see excluded_causes.",
        "{count} défaillance(s) dues à une erreur humaine ne sont pas comptées : voir excluded_causes.",
    ),
    "other_component": (
        None,
        "{count} failure(s) concern other components.",
        "{count} défaillance(s) concernent d’autres composants.",
    ),
    "other_mode": (
        None,
        "{count} failure(s) have another mode, or none.",
        "{count} défaillance(s) ont un autre mode, ou n’en ont pas.",
    ),
    "similar_name": (
        "events_left_out",
        "{count} event(s) spell the chosen component or mode with other capitals, accents or spaces, and "
        "were not taken for it (such as on {assets}). Correct them if it is the same.",
        "{count} événement(s) écrivent le composant ou le mode choisi avec d’autres majuscules, accents ou "
        "espaces, et ne lui sont pas attribués (par exemple sur {assets}). Corrigez-les si c’est le même.",
    ),
    "outside_period": (
        None,
        "{count} failure(s) lie outside the period.",
        "{count} défaillance(s) sont hors de la période.",
    ),
    "no_component": (
        "events_left_out",
        "{count} failure(s) name no component and are not counted, though some may be this one's.",
        "{count} défaillance(s) sans composant ne sont pas comptées ; "
        "certaines concernent peut-être celui-ci.",
    ),
    "outside_records": (
        "events_left_out",
        "{count} failure(s) lie outside their asset's dates of service or of records (see {assets}).",
        "{count} défaillance(s) sont hors des dates de service ou d’historique de leur équipement "
        "(voir {assets}).",
    ),
    "stray_date": (
        "events_left_out",
        "{count} failure(s) are left out: they were dated in the future when stored, or lie alone years from "
        "the rest (see {assets}). Correct them, or give a period that takes them in.",
        "{count} défaillance(s) sont écartées : datées dans le futur à leur enregistrement, ou isolées à des "
        "années des autres (voir {assets}). Corrigez-les ou donnez une période qui les englobe.",
    ),
    "at_start": (
        None,
        "{count} failure(s) come with no observed operation before them: they only start what follows.",
        "{count} défaillance(s) ne suivent aucun fonctionnement observé : elles ne font qu’ouvrir la suite.",
    ),
    "not_in_period": (
        None,
        "{count} asset(s) have no records in the period (see {assets}).",
        "{count} équipement(s) n’ont pas d’historique sur la période (voir {assets}).",
    ),
    "no_dates": (
        "assets_left_out",
        "{count} asset(s) are left out, as nothing tells when they were watched (see {assets}). "
        "Give them records_from and records_until, or give a period.",
        "{count} équipement(s) sont écartés, car rien n’indique quand ils ont été suivis (voir {assets}). "
        "Donnez-leur records_from et records_until, ou donnez une période.",
    ),
    "no_meter": (
        "assets_left_out",
        "{count} asset(s) are left out for want of two readings of the meter (see {assets}).",
        "{count} équipement(s) sont écartés faute de deux relevés du compteur (voir {assets}).",
    ),
    "no_opening_hours": (
        "assets_left_out",
        "{count} asset(s) are left out for want of opening_hours (see {assets}).",
        "{count} équipement(s) sont écartés faute de temps d’ouverture, opening_hours (voir {assets}).",
    ),
    "outside_readings": (
        "meter",
        "{count} failure(s) come before the first meter reading or after the last (see {assets}). "
        "Send a recent reading.",
        "{count} défaillance(s) précèdent le premier relevé du compteur ou suivent le dernier "
        "(voir {assets}). Envoyez un relevé récent.",
    ),
    "meter_slip": (
        "meter",
        "{count} meter reading(s) are out of line with their neighbours and were ignored (see {assets}).",
        "{count} relevé(s) de compteur incohérents avec leurs voisins ont été ignorés (voir {assets}).",
    ),
    "meter_restart": (
        "meter",
        "{count} fall(s) of a meter were taken as a restart from zero (see {assets}).",
        "{count} baisse(s) de compteur ont été prises pour une remise à zéro (voir {assets}).",
    ),
    "silent_start": (
        "assumed_records",
        "{count} asset(s) have no event until long after the records begin, and are counted from their "
        "first one (see {assets}). If they were watched before, set their records_from.",
        "{count} équipement(s) n’ont d’événement que bien après le début de l’historique et sont comptés à "
        "partir du premier (voir {assets}). S’ils étaient suivis avant, renseignez records_from.",
    ),
    "silent_end": (
        "assumed_records",
        "{count} asset(s) fall silent long before the records stop, and are counted up to their last event "
        "(see {assets}). If they ran on, set their records_until.",
        "{count} équipement(s) n’ont plus d’événement bien avant la fin de l’historique et sont comptés "
        "jusqu’au dernier (voir {assets}). S’ils ont continué à servir, renseignez records_until.",
    ),
    "beyond_records": (
        "assumed_records",
        "The dates given reach far beyond the recorded events (see {assets}). That time counts as free of "
        "failures: shorten the period if it is only missing from the records.",
        "Les dates données dépassent largement les événements enregistrés (voir {assets}). Ce temps compte "
        "comme exempt de défaillance : réduisez la période s’il manque seulement à l’historique.",
    ),
    "failures_start_late": (
        "assumed_records",
        "No failure is recorded before {date}, long after observation begins. If failures were not recorded "
        "then, the result is too good: set period.start to that date.",
        "Aucune défaillance n’est enregistrée avant le {date}, bien après le début de l’observation. "
        "Si elles n’étaient pas saisies, le résultat est trop favorable : fixez period.start à cette date.",
    ),
    "failures_stop_early": (
        "assumed_records",
        "No failure is recorded from {date} on, long before observation ends. If failures are missing from "
        "then on, the result is too good: set period.end to that date.",
        "Aucune défaillance n’est enregistrée à partir du {date}, bien avant la fin de l’observation. "
        "S’il en manque depuis, le résultat est trop favorable : fixez period.end à cette date.",
    ),
    "quiet_since_service": (
        "assumed_records",
        "{count} asset(s) are counted from their entry into service, long before the first recorded event "
        "(see {assets}). If their records begin later, set records_from.",
        "{count} équipement(s) sont comptés depuis leur mise en service, bien avant le premier événement "
        "enregistré (voir {assets}). Si leur historique commence plus tard, renseignez records_from.",
    ),
    "records_after_service": (
        "assumed_records",
        "{count} asset(s) entered service so long before the first recorded event that their records are "
        "taken to begin there (see {assets}). If they go further back, set records_from.",
        "{count} équipement(s) ont été mis en service si longtemps avant le premier événement que leur "
        "historique est supposé commencer là (voir {assets}). "
        "S’il remonte plus loin, renseignez records_from.",
    ),
    "first_life_dropped": (
        None,
        "{count} life or lives began at an unknown date before the records and are left out.",
        "{count} durée(s) de vie ont débuté à une date inconnue, avant l’historique, et sont écartées.",
    ),
    "first_life_from_records": (
        "unknown_age",
        "{count} life or lives began at an unknown date and are counted from the start of the records. "
        "This keeps the mean failure rate right but can hide wear. Give the dates of entry into service "
        "or of the last replacements.",
        "{count} durée(s) de vie ont débuté à une date inconnue et sont comptées depuis le début de "
        "l’historique. Le taux moyen reste juste, mais l’usure peut être masquée. Donnez les dates de mise "
        "en service ou des derniers remplacements.",
    ),
    "first_life_late_entry": (
        "unknown_age",
        "{count} asset(s) enter at their age since new, as if nothing had failed before their records. "
        'If something did, wear is understated: compare with "first_life": "drop".',
        "{count} équipement(s) entrent à leur âge depuis la mise en service, comme s’ils n’avaient eu aucune "
        "défaillance avant l’historique. "
        'Sinon, l’usure est sous-estimée : comparez avec "first_life": "drop".',
    ),
    "age_from_records": (
        "unknown_age",
        "{count} asset(s) have no in_service_at (see {assets}): their ages count from the start of the "
        "records, when they may not have been new.",
        "{count} équipement(s) n’ont pas de date de mise en service (voir {assets}) : leur âge est compté "
        "depuis le début de l’historique, alors qu’ils n’étaient peut-être pas neufs.",
    ),
    "age_classes_from_records": (
        "unknown_age",
        "In the age classes, {count} asset(s) with no in_service_at are aged from the start of their "
        "records. The other indicators do not depend on this.",
        "Dans les classes d’âge, {count} équipement(s) sans date de mise en service ont un âge compté depuis "
        "le début de leur historique. Les autres indicateurs n’en dépendent pas.",
    ),
    "no_duration": (
        "events_left_out",
        "{count} failure(s) have no such duration recorded and are left out.",
        "{count} défaillance(s) n’ont pas cette durée enregistrée et sont écartées.",
    ),
    "zero_duration": (
        "events_left_out",
        "{count} failure(s) have a duration of 0 and are left out, which lengthens the mean.",
        "{count} défaillance(s) ont une durée nulle et sont écartées, ce qui allonge la moyenne.",
    ),
    "unknown_downtime": (
        "unknown_downtime",
        "{count} failure(s) have no recorded downtime. Each is taken to last the mean of the others; "
        "where there are none, downtime and availability are unknown.",
        "{count} défaillance(s) n’ont pas de durée d’arrêt. Chacune est supposée durer la moyenne des "
        "autres ; à défaut, le temps d’arrêt et la disponibilité sont inconnus.",
    ),
}
