"""Time units, months and weekdays. All words are unaccented and in lower case."""

_UNITS = {
    "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seconden seg segundo segundos secondo "
    "secondi 秒",
    "minutes": "min mins mn minute minutes minuten minuto minutos minuti minuut 分 分钟",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren 小时",
    "days": "d day days tag tage tagen jour jours dia dias giorno giorni gg dag dagen 天",
    "weeks": "wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane weken 周",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}

# A month is recognised by any beginning of three letters or more that fits no other month.
MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)

# From Monday on. A day is recognised by any beginning of two letters or more.
WEEKDAYS = {
    "English": "monday tuesday wednesday thursday friday saturday sunday",
    "German": "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "French": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "Spanish": "lunes martes miercoles jueves viernes sabado domingo",
    "Italian": "lunedi martedi mercoledi giovedi venerdi sabato domenica",
    "Portuguese": "segunda terca quarta quinta sexta sabado domingo",
    "Dutch": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
}
# Other ways of writing the days from Monday on. Letters count in ranges and lists only.
SHORT_WEEKDAYS = {
    "English letters": "m tu w th f sa su",
    "Spanish letters": "l m x j v s d",
    "Portuguese ordinals": "2a 3a 4a 5a 6a sab dom",
}
_DAY_GROUPS = {
    range(7): "daily,all,every day,everyday,all days,taglich,taeglich,alle,tous les jours,tous,diario,todos,"
    "todos los dias,todos os dias,tutti,tutti i giorni,dagelijks,elke dag",
    range(5): "weekdays,workdays,wochentags,jours ouvres,en semaine,"
    "giorni lavorativi,laborables,dias laborables,dias uteis,werkdagen",
    range(5, 7): "weekend,weekends,week-end,wochenende,fin de semana,fine settimana,fim de semana",
}
DAY_GROUPS = {phrase: days for days, phrases in _DAY_GROUPS.items() for phrase in phrases.split(",")}
THROUGH = "to|through|thru|bis|a|au|al|ate|t/m|tot en met|tot"  # as in "Mon to Fri"
AND = "and|und|et|y|e|en"
