"""A small made-up run, in the layout of Stock Synthesis's output."""

REPORT = """#V3.30.22.00;_safe
DEFINITIONS report:1
N_seasons: 1
Season_Durations:  1
Spawn_month: 1
N_areas: 1
Start_year: 2000
End_year: 2001
Retro_year: 2001
N_sexes: 2
Max_age: 3
N_bio_patterns: 1
N_platoons: 1
Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name
1 1 -1 1 2 0 1 0 Total
2 1 -1 1 1 0 1 -1 =SE_catch
3 3 1 1 2 0 35 0 Temperature
4 3 1 1 2 0 1 0 Unweighted

LIKELIHOOD report:2
Surv_lambda: _ 1 1 1 0
Num Label Value Active_Cnt Phase
1 SR_LN(R0) 5 1 1
2 SR_BH_steep 0.7 _ -1

RECRUITMENT_DIST report:10
Settle# settle_timing# G_pattern Area Settle_Month
1 1 1 1 1
#
CATCH report:15
Fleet Fleet_Name Area Yr Seas Obs F dead_bio ret_bio
1 Total 1 INIT 1 9 0.1 90 80
1 Total 1 2000 1 1 0.1 10 8
1 Total 1 2001 1 2 0.3 20.5 16
2 =SE_catch 1 2000 1 0 0 0 0
2 =SE_catch 1 2001 1 7 0.1 7 7

TIME_SERIES report:16
Area Yr Era Seas Bio_all
1 1998 VIRG 1 1000
1 2000 TIME 1 600

SPAWN_RECRUIT report:19  Function: 3
INDEX_2 report:22
Fleet Fleet_name Area Yr Time Vuln_bio Obs SE SE_input Use
1 Total 1 2000 2000.5 5 1.5 0.4 0.2 1
1 Total 1 2001 2001.5 5 9.9 0.4 0.2 -1
2 =SE_catch 1 2001 2001.25 5 40 20 20 1
3 Temperature 1 2001 2001 5 18 0.1 0.1 1
4 Unweighted 1 2001 2001 5 3 0.1 0.1 1

AGE_SELEX report:32
Factor Fleet Yr Seas Sex Morph Label 0 1 2 3
Fecund NA 1997 1 1 1 x 0 0 1.5 4
Asel2 1 1997 1 1 1 x 0 0.5 1 1
Asel2 1 1997 1 2 2 x 0 0.4 0.8 0.8
Asel2 1 2001 1 1 1 x 1 1 1 1
Asel2 2 1997 1 1 1 x 0.2 1 0.5 0.1
Asel2 2 1997 1 2 2 x 0.2 1 0.5 0.1
bodywt 1 1997 1 1 1 x 1.5 2.5 3.5 4.5
bodywt 1 1997 1 2 2 x 1.5 2.5 3.5 4.5
bodywt 2 1997 1 1 1 x 1.2 2.2 3.2 4.2
bodywt 2 1997 1 2 2 x 1.2 2.2 3.2 4.2
sel_nums 1 2002 1 1 1 x 0 0.5 1 1
dead_nums 1 2002 1 1 1 x 0 0.25 1 1
dead*wt 1 2002 1 1 1 x 0 0.7 3.5 4.5

NUMBERS_AT_AGE report:35
Area Sex Yr Beg/Mid Era 0 1 2 3
1 1 1998 B VIRG 60 40 20 30
1 2 1998 B VIRG 40 20 10 10

Biology_at_age_in_endyr report:47
Seas Morph Sex int_Age M Wt_Beg Mat*Fecund Mat_F_wtatage
1 1 1 0 0.4 1 0 0
1 1 1 1 0.3 2 0 0
1 1 1 2 0.2 3 1.5 1.5
1 1 1 3 0.2 4 4 4
1 2 2 0 0.5 1 0 0
1 2 2 1 0.4 2 0 0
1 2 2 2 0.3 2.5 0 0
1 2 2 3 0.3 3 0 0

END
"""
FORECAST = "#V3.30.22.00\nBmark_relF(by_fleet_&seas)\n 0.9 0.1 0 0\n"


def write_run(folder, changes=None, forecast=True):
    text = REPORT
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(exist_ok=True)
    (folder / "Report.sso").write_text(text)
    if forecast:
        (folder / "Forecast-report.sso").write_text(FORECAST)
    return folder
